"""Files that people type, or that other programs print: configs, spectra and tables."""
