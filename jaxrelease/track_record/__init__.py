"""Plans that are kept day after day, and whether their promises came true."""
