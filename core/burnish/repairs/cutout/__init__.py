"""Cut an object out of its scan: ground, fragments and rim go, and it gets a base to stand on."""
