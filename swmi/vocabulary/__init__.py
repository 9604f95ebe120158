"""The standards' names for causes, priorities and the like, which every protocol and the call model share."""
