"""Other tools' cases, for `convert`. They are told apart in sources.py."""
