"""These modules read other tools' cases for `convert`, starting in sources.py."""
