"""Commands that test equipment and judge measurements."""
