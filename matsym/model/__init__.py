"""The problem as posed: parameters, end conditions, and the numbers of one stack."""
