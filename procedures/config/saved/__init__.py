"""What is kept in the user's folder: the bench, its calibrations and its meter's offsets."""
