"""Control charts, which show a small change that lasts over many rounds."""
