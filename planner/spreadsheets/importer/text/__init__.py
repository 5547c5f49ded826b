"""What a header, a cell or a sentence says, whatever table it stands in."""
