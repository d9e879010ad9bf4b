"""The ways in which a cell says yes or no, in lower case."""

YES = {"1", "true", "yes", "y", "x", "t", "ja", "wahr", "oui", "vrai", "si", "sí", "depot"}
NO = {"", "0", "false", "no", "n", "f", "nein", "falsch", "non", "faux", "-"}
