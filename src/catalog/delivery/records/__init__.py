"""Read what producers wrote about a dataset: ISO, Esri, FGDC, QGIS and GeoPackage metadata."""
