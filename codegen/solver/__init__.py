"""What a generated solver holds, in no particular language."""
