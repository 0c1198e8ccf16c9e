"""How often and how long motes can measure, and still last as long as is wanted."""
