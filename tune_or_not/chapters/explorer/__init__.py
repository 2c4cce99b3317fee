"""The site's interactive views."""
