"""Running text to word frequencies."""
