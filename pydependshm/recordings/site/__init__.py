"""What users say of the structure: its layout, and its mass and stiffness."""
