"""The method of moments: bases, matrix fill and frequency sweep."""
