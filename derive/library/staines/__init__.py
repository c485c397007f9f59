"""What belongs to Staines's paper: its appendix, asides, counter-examples and bindings."""
