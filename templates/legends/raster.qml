<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="paletted" band="{{ legend.band }}" opacity="1" alphaBand="-1">
      <colorPalette>
        {% for each in legend.classes %}
        <paletteEntry value="{{ each.value }}" color="#{{ each.color }}" alpha="{{ each.alpha }}" label="{{ each.caption }}"/>
        {% endfor %}
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>
