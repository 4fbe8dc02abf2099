        {% for each in legend.classes %}
        <Rule>
          <Name>{{ each.caption }}</Name>
          <Title>{{ each.caption }}</Title>
          <ogc:Filter><ogc:PropertyIsEqualTo><ogc:PropertyName>{{ legend.field }}</ogc:PropertyName><ogc:Literal>{{ each.value }}</ogc:Literal></ogc:PropertyIsEqualTo></ogc:Filter>
          {% if legend.dimension == 2 %}
          <PolygonSymbolizer><Fill><CssParameter name="fill">#{{ each.color }}</CssParameter></Fill></PolygonSymbolizer>
          {% elif legend.dimension == 1 %}
          <LineSymbolizer><Stroke><CssParameter name="stroke">#{{ each.color }}</CssParameter></Stroke></LineSymbolizer>
          {% else %}
          <PointSymbolizer><Graphic><Mark><WellKnownName>circle</WellKnownName><Fill><CssParameter name="fill">#{{ each.color }}</CssParameter></Fill></Mark><Size>7</Size></Graphic></PointSymbolizer>
          {% endif %}
        </Rule>
        {% endfor %}
