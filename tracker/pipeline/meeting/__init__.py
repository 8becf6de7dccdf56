"""The release meeting's figures: the coming release, the product's weeks, must-fix bugs, risk."""
