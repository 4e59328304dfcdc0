"""From a user's file or mapping to a checked problem."""
