"""A model is a law on a support. ``protocol`` says what recipes can ask of one, and ``choice`` picks it."""
