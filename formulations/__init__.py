"""The models: parameters, profit terms and regions, written in Pyomo."""
