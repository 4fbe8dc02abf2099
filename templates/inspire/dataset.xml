{# What only a dataset's record has: its grid or features, bands and classes. #}
{% extends "inspire/record.xml" %}
{% set raster, vector = record.facts.raster, record.facts.vector %}

{% block representation %}
{% if raster %}
<gmd:spatialRepresentationInfo><gmd:MD_GridSpatialRepresentation id="catalog-grid">
  {{ put.number("numberOfDimensions", "Integer", 2) }}
  {% for name, size in [("row", raster.height), ("column", raster.width)] %}
  <gmd:axisDimensionProperties><gmd:MD_Dimension>
    {{ put.code("dimensionName", "MD_DimensionNameTypeCode", name) }}
    {{ put.number("dimensionSize", "Integer", size) }}
  </gmd:MD_Dimension></gmd:axisDimensionProperties>
  {% endfor %}
  {{ put.code("cellGeometry", "MD_CellGeometryCode", "point" if raster.tags.get("AREA_OR_POINT") == "Point" else "area") }}
  {{ put.number("transformationParameterAvailability", "Boolean", "true") }}
</gmd:MD_GridSpatialRepresentation></gmd:spatialRepresentationInfo>
{% elif vector.dimension is not none %}
<gmd:spatialRepresentationInfo><gmd:MD_VectorSpatialRepresentation id="catalog-features"><gmd:geometricObjects><gmd:MD_GeometricObjects>
  {{ put.code("geometricObjectType", "MD_GeometricObjectTypeCode", "complex" if "Geometry" in vector.geometry_type else ["point", "curve", "surface"][vector.dimension]) }}
  {{ put.number("geometricObjectCount", "Integer", vector.count) if not record.withheld }}
</gmd:MD_GeometricObjects></gmd:geometricObjects></gmd:MD_VectorSpatialRepresentation></gmd:spatialRepresentationInfo>
{% endif %}
{% endblock %}

{% block content %}
{% if raster %}
<gmd:contentInfo><gmd:MD_CoverageDescription id="catalog-bands">
  <gmd:attributeDescription><gco:RecordType>{{ say("bands") }}</gco:RecordType></gmd:attributeDescription>
  {{ put.code("contentType", "MD_CoverageContentTypeCode", "thematicClassification" if record.legend else "image" if raster.bands | length > 2 else "physicalMeasurement") }}
  {% for band in raster.bands %}
  <gmd:dimension><gmd:MD_Band>
    <gmd:sequenceIdentifier><gco:MemberName>
      <gco:aName><gco:CharacterString>{{ loop.index }}</gco:CharacterString></gco:aName>
      <gco:attributeType><gco:TypeName><gco:aName><gco:CharacterString>{{ band.data_type }}</gco:CharacterString></gco:aName></gco:TypeName></gco:attributeType>
    </gco:MemberName></gmd:sequenceIdentifier>
    {{ put.text("descriptor", (band.description or say("band") ~ " " ~ loop.index) ~ (" (" ~ band.unit ~ ")" if band.unit else "")) }}
    {% if band.statistics %}
    {{ put.number("maxValue", "Real", band.statistics.maximum) }}
    {{ put.number("minValue", "Real", band.statistics.minimum) }}
    {% endif %}
    {{ put.number("scaleFactor", "Real", band.scale) }}
    {{ put.number("offset", "Real", band.offset) }}
  </gmd:MD_Band></gmd:dimension>
  {% endfor %}
</gmd:MD_CoverageDescription></gmd:contentInfo>
{% for found in record.classifications %}{{ iso.classes(say, found.legend) }}{% endfor %}
{% else %}
<gmd:contentInfo><gmd:MD_FeatureCatalogueDescription id="catalog-layer">
  {{ put.number("includedWithDataset", "Boolean", "false") }}
  <gmd:featureTypes><gco:LocalName>{{ record.facts.layer or record.identity.id }}</gco:LocalName></gmd:featureTypes>
  {% if feature_catalogue %}
  <gmd:featureCatalogueCitation uuidref="{{ feature_catalogue.uuid }}"{% if feature_catalogue.url %} xlink:href="{{ feature_catalogue.url }}"{% endif %} xlink:title="{{ say("file_feature_catalogue") }}, {{ feature_catalogue.version }}"/>
  {% else %}
  <gmd:featureCatalogueCitation gco:nilReason="unknown"/>
  {% endif %}
</gmd:MD_FeatureCatalogueDescription></gmd:contentInfo>
{% endif %}
{% endblock %}
