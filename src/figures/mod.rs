//! Drawings of figures, generic over the backend: canvas on the page, SVG in files and tests.
