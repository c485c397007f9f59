"""What a paper's symbols stand for, and the values that they take."""
