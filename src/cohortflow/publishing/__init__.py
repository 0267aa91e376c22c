"""Published runs: their manifests, and `latest`. It imports no pandas."""
