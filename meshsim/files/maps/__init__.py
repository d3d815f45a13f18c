"""Maps for Google Earth and GIS programs: KML and GeoJSON."""
