"""The acidaemia risk: a small logistic score, its parameter file and its fitting."""
