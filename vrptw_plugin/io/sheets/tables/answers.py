"""The ways in which a cell says yes or no, in lower case."""

YES = {"1", "true", "yes", "y", "x", "t", "ja", "wahr", "oui", "vrai", "si", "sí", "sì", "sim", "waar", "depot"}
YES |= {"j", "tak", "ano", "igen", "evet", "kyllä", "да", "是", "はい", "예", "verdadero", "vero", "✓", "✔"}
NO = {"", "0", "false", "no", "n", "f", "nein", "falsch", "non", "faux", "nee", "não", "nao", "falso", "-"}
NO |= {"nie", "ne", "nej", "nei", "nem", "hayır", "ei", "нет", "否", "いいえ", "아니오", "onwaar"}
