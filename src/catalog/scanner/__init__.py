"""Read each pixel or feature once, in bounded memory, into facts."""
