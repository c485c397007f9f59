"""What noise adds: second-order terms and ergodic means."""
