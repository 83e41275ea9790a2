"""What is learnt by fitting or simulating many times: check, compare and coverage."""
