{# A series record, and the frame of a dataset's. The writer indents it and sets the dateStamp. #}
{% set iso = macros("inspire/concepts.xml") %}
{% set put = macros("inspire/values.xml") %}
<gmd:MD_Metadata xmlns:gmd="http://www.isotc211.org/2005/gmd" xmlns:gco="http://www.isotc211.org/2005/gco" xmlns:gmx="http://www.isotc211.org/2005/gmx" xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://www.isotc211.org/2005/gmd http://schemas.opengis.net/iso/19139/20070417/gmd/gmd.xsd http://www.isotc211.org/2005/gmx http://schemas.opengis.net/iso/19139/20070417/gmx/gmx.xsd">
  {{ put.text("fileIdentifier", identifier) }}
  {{ put.language(about.language or "eng") }}
  {{ put.code("characterSet", "MD_CharacterSetCode", "utf8") }}
  {{ put.text("parentIdentifier", parent) }}
  {{ put.code("hierarchyLevel", "MD_ScopeCode", scope) }}
  {% if scope == "series" %}{{ put.text("hierarchyLevelName", "series") }}{% endif %}
  {% for who in contacts %}{{ iso.party("contact", who) }}{% else %}<gmd:contact gco:nilReason="missing"/>{% endfor %}
  {{ put.number("dateStamp", "DateTime", "1970-01-01T00:00:00Z") }}
  {{ put.text("metadataStandardName", "ISO 19115:2003/19139") }}
  {{ put.text("metadataStandardVersion", "1.0") }}
  {% block representation %}{% endblock %}
  {% for system in systems %}
  <gmd:referenceSystemInfo><gmd:MD_ReferenceSystem><gmd:referenceSystemIdentifier><gmd:RS_Identifier>
    {{ put.term("code", system.text, system.url) }}
  </gmd:RS_Identifier></gmd:referenceSystemIdentifier></gmd:MD_ReferenceSystem></gmd:referenceSystemInfo>
  {% endfor %}
  <gmd:identificationInfo><gmd:MD_DataIdentification>
    {{ iso.citation(about, cited, is_collection) }}
    {{ put.required_text("abstract", about.abstract) }}
    {% if about.status %}{{ put.code("status", "MD_ProgressCode", about.status) }}{% endif %}
    {% for who in parties %}{{ iso.party("pointOfContact", who) }}{% else %}<gmd:pointOfContact gco:nilReason="missing"/>{% endfor %}
    {% if about.frequency %}
    <gmd:resourceMaintenance><gmd:MD_MaintenanceInformation>
      {{ put.code("maintenanceAndUpdateFrequency", "MD_MaintenanceFrequencyCode", about.frequency) }}
    </gmd:MD_MaintenanceInformation></gmd:resourceMaintenance>
    {% endif %}
    {% if graphic %}
    <gmd:graphicOverview><gmd:MD_BrowseGraphic id="catalog-preview">
      {{ put.text("fileName", graphic) }}
      {{ put.text("fileDescription", say("file_thumbnail" if "://" in graphic else "relative_preview")) }}
      {{ put.text("fileType", "PNG") }}
    </gmd:MD_BrowseGraphic></gmd:graphicOverview>
    {% endif %}
    {% for group, mark in keywords %}{{ iso.keywords(group, mark) }}{% endfor %}
    {{ iso.constraints(say, about.access, about.conditions, about.restrictions) }}
    {% for kind in kinds %}{{ put.code("spatialRepresentationType", "MD_SpatialRepresentationTypeCode", kind) }}{% endfor %}
    {% for value, unit in distances %}
    <gmd:spatialResolution><gmd:MD_Resolution><gmd:distance><gco:Distance uom="{{ unit }}">{{ value | plain }}</gco:Distance></gmd:distance></gmd:MD_Resolution></gmd:spatialResolution>
    {% endfor %}
    {% if about.scale and not distances %}
    <gmd:spatialResolution><gmd:MD_Resolution><gmd:equivalentScale><gmd:MD_RepresentativeFraction>
      {{ put.number("denominator", "Integer", about.scale) }}
    </gmd:MD_RepresentativeFraction></gmd:equivalentScale></gmd:MD_Resolution></gmd:spatialResolution>
    {% endif %}
    {{ put.language(about.language or ("und" if "vector" in kinds else "zxx")) }}
    {% for topic in about.topics %}
    <gmd:topicCategory><gmd:MD_TopicCategoryCode>{{ topic }}</gmd:MD_TopicCategoryCode></gmd:topicCategory>
    {% else %}
    <gmd:topicCategory gco:nilReason="missing"/>
    {% endfor %}
    {{ iso.extent(box, about.start, about.end, about.ongoing) }}
    {{ put.text("supplementalInformation", notes | join(" ")) }}
  </gmd:MD_DataIdentification></gmd:identificationInfo>
  {% block content %}{% endblock %}
  {{ iso.distribution(formats, size, further, about.services, locators, say) }}
  <gmd:dataQualityInfo><gmd:DQ_DataQuality>
    <gmd:scope><gmd:DQ_Scope>{{ put.code("level", "MD_ScopeCode", scope) }}</gmd:DQ_Scope></gmd:scope>
    {{ iso.conformity(say, vocabulary.REGULATION, about.conformity) }}
    {% for each in about.quality %}{{ iso.accuracy(each) }}{% endfor %}
    <gmd:lineage><gmd:LI_Lineage>
      {{ put.required_text("statement", about.lineage) }}
      {% for source in about.sources %}<gmd:source><gmd:LI_Source>{{ put.text("description", source) }}</gmd:LI_Source></gmd:source>{% endfor %}
    </gmd:LI_Lineage></gmd:lineage>
  </gmd:DQ_DataQuality></gmd:dataQualityInfo>
</gmd:MD_Metadata>
