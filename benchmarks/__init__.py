"""Speed, scale and quality, each as ratios measured side by side in one run."""
