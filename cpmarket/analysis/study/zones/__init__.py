"""What a study works out on zones."""
