"""What is done with many solves of a design function: sweeps, derivatives, optimisation and tolerances."""
