"""Points and distances: metrics, matrices, neighbours, landmarks and denoising."""

from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.denoising import Denoised, denoise

__all__ = ["Cloud", "Denoised", "denoise"]
