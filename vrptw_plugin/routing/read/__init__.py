"""A RoutingModel as a `Problem`, with what each part of that reading is worth."""
