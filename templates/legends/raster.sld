        <Rule>
          <RasterSymbolizer>
            <ChannelSelection><GrayChannel><SourceChannelName>{{ legend.band }}</SourceChannelName></GrayChannel></ChannelSelection>
            <ColorMap type="values"{% if legend.classes | length > 255 %} extended="true"{% endif %}>
              {% for each in legend.classes %}
              <ColorMapEntry quantity="{{ each.value }}" color="#{{ each.color }}" opacity="{{ 0.0 if each.background else (each.alpha / 255) | round(3) }}" label="{{ each.caption }}"/>
              {% endfor %}
            </ColorMap>
          </RasterSymbolizer>
        </Rule>
