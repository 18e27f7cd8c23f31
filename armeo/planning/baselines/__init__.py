"""The baseline methods. Each only picks a commitment, which `bounding` then treats like any other."""
