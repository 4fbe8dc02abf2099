<?xml version="1.0" encoding="UTF-8"?>
{% set type, painter, key = [("marker", "SimpleMarker", "color"), ("line", "SimpleLine", "line_color"), ("fill", "SimpleFill", "color")][legend.dimension or 0] %}
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="{{ legend.field }}">
    <categories>
      {% for each in legend.classes %}
      <category symbol="{{ loop.index0 }}" value="{{ each.value }}" label="{{ each.caption }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for each in legend.classes %}
      <symbol name="{{ loop.index0 }}" type="{{ type }}" alpha="1">
        <layer class="{{ painter }}" enabled="1">
          <Option type="Map">
            <Option name="{{ key }}" type="QString" value="{{ each.rgb | join(',') }},255"/>
            {% if type == "fill" %}
            <Option name="outline_style" type="QString" value="no"/>
            {% endif %}
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
</qgis>
