"""audit: probes and null simulation of a whole permutation test."""
