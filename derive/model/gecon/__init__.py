"""The reader of gEcon's .gcn files, in the dialects of gEcon and gEconpy."""
