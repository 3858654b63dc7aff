"""The frozen model, its random laws and regimes, and the readers of model files."""
