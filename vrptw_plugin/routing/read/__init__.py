"""A RoutingModel as a `Problem`, with where that reading differs from the model."""
