{# A macro for each ISO 19115 concept. #}
{% set put = macros("inspire/values.xml") %}

{% macro party(tag, who) %}
<gmd:{{ tag }}><gmd:CI_ResponsibleParty>
  {{ put.text("individualName", who.name) }}
  {{ put.text("organisationName", who.organisation) }}
  <gmd:contactInfo><gmd:CI_Contact>
    {% if who.phone %}<gmd:phone><gmd:CI_Telephone>{{ put.text("voice", who.phone) }}</gmd:CI_Telephone></gmd:phone>{% endif %}
    <gmd:address><gmd:CI_Address>
      {% for name, value in [("deliveryPoint", who.address), ("city", who.city), ("postalCode", who.postcode), ("country", who.country), ("electronicMailAddress", who.email)] if value %}
      {{ put.text(name, value) }}
      {% endfor %}
    </gmd:CI_Address></gmd:address>
    {% if who.url %}
    <gmd:onlineResource><gmd:CI_OnlineResource><gmd:linkage><gmd:URL>{{ who.url | uri }}</gmd:URL></gmd:linkage></gmd:CI_OnlineResource></gmd:onlineResource>
    {% endif %}
  </gmd:CI_Contact></gmd:contactInfo>
  {{ put.code("role", "CI_RoleCode", who.role) }}
</gmd:CI_ResponsibleParty></gmd:{{ tag }}>
{% endmacro %}

{% macro citation(about, cited, is_series) %}
<gmd:citation><gmd:CI_Citation>
  {{ put.text("title", about.title) }}
  {% for type, value in about.dates | dictsort %}{{ put.date(value, type) }}{% else %}<gmd:date gco:nilReason="missing"/>{% endfor %}
  {{ put.text("edition", about.edition) }}
  {% for each in about.identifiers %}
  {% set type = "RS_Identifier" if each.code_space else "MD_Identifier" %}
  <gmd:identifier><gmd:{{ type }}>{{ put.text("code", each.code) }}{{ put.text("codeSpace", each.code_space) }}</gmd:{{ type }}></gmd:identifier>
  {% endfor %}
  {% for each in about.shared_identifiers if is_series %}
  <gmd:identifier><gmd:MD_Identifier>{{ put.term("code", "doi:" ~ each.doi if each.doi else "Cited by its datasets", "https://doi.org/" ~ each.doi if each.doi else each.code) }}</gmd:MD_Identifier></gmd:identifier>
  {% endfor %}
  {% for who in cited %}{{ party("citedResponsibleParty", who) }}{% endfor %}
  {{ put.text("otherCitationDetails", about.citation) }}
</gmd:CI_Citation></gmd:citation>
{% endmacro %}

{% macro keywords(group, mark) %}
<gmd:descriptiveKeywords><gmd:MD_Keywords{% if mark %} id="{{ mark }}"{% endif %}>
  {% for word in group.words %}{{ put.term("keyword", word.text, word.url) }}{% endfor %}
  {% if group.type %}{{ put.code("type", "MD_KeywordTypeCode", group.type) }}{% endif %}
  {% if group.thesaurus %}
  <gmd:thesaurusName><gmd:CI_Citation>
    {{ put.term("title", group.thesaurus.title, group.thesaurus.url) }}
    {{ put.date(group.thesaurus.date, group.thesaurus.date_type) }}
  </gmd:CI_Citation></gmd:thesaurusName>
  {% endif %}
</gmd:MD_Keywords></gmd:descriptiveKeywords>
{% endmacro %}

{% macro legal(kind, value) %}
<gmd:resourceConstraints><gmd:MD_LegalConstraints>
  {{ put.code(kind ~ "Constraints", "MD_RestrictionCode", value) }}
  {{ caller() }}
</gmd:MD_LegalConstraints></gmd:resourceConstraints>
{% endmacro %}

{% macro constraints(say, access, conditions, restrictions) %}
{% call legal("access", "otherRestrictions") %}
  {% if access %}
  {{ put.term("otherConstraints", say.access(access), "http://inspire.ec.europa.eu/metadata-codelist/LimitationsOnPublicAccess/" ~ access) }}
  {% else %}
  <gmd:otherConstraints gco:nilReason="missing"/>
  {% endif %}
{% endcall %}
{% call legal("use", "otherRestrictions") %}
  {% for each in conditions %}{{ put.term("otherConstraints", each.text, each.url) }}{% else %}<gmd:otherConstraints gco:nilReason="missing"/>{% endfor %}
{% endcall %}
{% for each in restrictions %}
  {% if each.kind == "security" %}
  <gmd:resourceConstraints><gmd:MD_SecurityConstraints>{{ put.code("classification", "MD_ClassificationCode", each.code) }}</gmd:MD_SecurityConstraints></gmd:resourceConstraints>
  {% else %}
  {% call legal(each.kind, each.code) %}{% for note in each.notes %}{{ put.text("otherConstraints", note) }}{% endfor %}{% endcall %}
  {% endif %}
{% endfor %}
{% endmacro %}

{% macro position(tag, value, otherwise) %}
{% if value %}<gml:{{ tag }}>{{ value }}</gml:{{ tag }}>{% else %}<gml:{{ tag }} indeterminatePosition="{{ otherwise }}"/>{% endif %}
{% endmacro %}

{% macro extent(box, start, end, ongoing) %}
{% if box or start or end %}
<gmd:extent><gmd:EX_Extent>
  {% if box %}
  <gmd:geographicElement><gmd:EX_GeographicBoundingBox>
    {% for tag, at in [("westBoundLongitude", 0), ("eastBoundLongitude", 2), ("southBoundLatitude", 1), ("northBoundLatitude", 3)] %}
    {{ put.number(tag, "Decimal", "%.6f" % (box[at] + 0.0)) }}
    {% endfor %}
  </gmd:EX_GeographicBoundingBox></gmd:geographicElement>
  {% endif %}
  {% if start or end %}
  <gmd:temporalElement><gmd:EX_TemporalExtent><gmd:extent>
    <gml:TimePeriod gml:id="period">{{ position("beginPosition", start, "unknown") }}{{ position("endPosition", end, "now" if ongoing else "unknown") }}</gml:TimePeriod>
  </gmd:extent></gmd:EX_TemporalExtent></gmd:temporalElement>
  {% endif %}
</gmd:EX_Extent></gmd:extent>
{% endif %}
{% endmacro %}

{% macro link(each) %}
<gmd:onLine><gmd:CI_OnlineResource>
  <gmd:linkage><gmd:URL>{{ each.url | uri }}</gmd:URL></gmd:linkage>
  {{ put.text("protocol", "WWW:DOWNLOAD-1.0-http--download" if each.function == "download" else "WWW:LINK-1.0-http--link") }}
  {{ put.text("name", each.name) }}
  {{ put.code("function", "CI_OnLineFunctionCode", each.function) }}
</gmd:CI_OnlineResource></gmd:onLine>
{% endmacro %}

{# A `label` is given for the catalogue's own feed. #}
{% macro service(each, label=none) %}
{% set type = vocabulary.SERVICES[each.type] %}
<gmd:onLine><gmd:CI_OnlineResource>
  <gmd:linkage><gmd:URL>{{ each.url | uri }}</gmd:URL></gmd:linkage>
  {{ put.term("protocol", type.protocol, type.uri) }}
  {{ put.term("applicationProfile", label or type.profile, "http://inspire.ec.europa.eu/metadata-codelist/SpatialDataServiceType/" ~ type.profile) }}
  {{ put.text("name", label or each.layer) }}
  {{ put.term("description", "accessPoint", "http://inspire.ec.europa.eu/metadata-codelist/OnLineDescriptionCode/accessPoint") }}
  {{ put.code("function", "CI_OnLineFunctionCode", "download" if type.profile == "download" else "information") }}
</gmd:CI_OnlineResource></gmd:onLine>
{% endmacro %}

{% macro distribution(formats, size, further, all_services, locators, say) %}
{% set services = all_services | rejectattr("generated") | list %}
<gmd:distributionInfo><gmd:MD_Distribution>
  {% for name in formats %}
  <gmd:distributionFormat><gmd:MD_Format>{{ put.text("name", name) }}<gmd:version gco:nilReason="unknown"/></gmd:MD_Format></gmd:distributionFormat>
  {% endfor %}
  {% if further or services %}
  <gmd:transferOptions><gmd:MD_DigitalTransferOptions>
    {% for each in further %}{{ link(each) }}{% endfor %}
    {% for each in services %}{{ service(each) }}{% endfor %}
  </gmd:MD_DigitalTransferOptions></gmd:transferOptions>
  {% endif %}
  <gmd:transferOptions><gmd:MD_DigitalTransferOptions id="catalog-files">
    {{ put.number("transferSize", "Real", (size / 1e6) | plain) if size }}
    {% for each in locators %}{{ link(each) }}{% endfor %}
    {# Here, since a later build takes this group out of a record that --sidecars wrote. #}
    {% for each in all_services if each.generated %}{{ service(each, say("download_service")) }}{% endfor %}
  </gmd:MD_DigitalTransferOptions></gmd:transferOptions>
</gmd:MD_Distribution></gmd:distributionInfo>
{% endmacro %}

{% macro conformity(say, regulation, conforms) %}
<gmd:report><gmd:DQ_DomainConsistency><gmd:result><gmd:DQ_ConformanceResult>
  <gmd:specification><gmd:CI_Citation>
    {{ put.term("title", regulation, "http://data.europa.eu/eli/reg/2010/1089") }}
    {{ put.date("2010-12-08", "publication") }}
  </gmd:CI_Citation></gmd:specification>
  {% if conforms is none %}
  {{ put.text("explanation", say("conformity_unknown")) }}
  <gmd:pass gco:nilReason="unknown"/>
  {% else %}
  {{ put.text("explanation", say("conformity_stated")) }}
  {{ put.number("pass", "Boolean", conforms | lower) }}
  {% endif %}
</gmd:DQ_ConformanceResult></gmd:result></gmd:DQ_DomainConsistency></gmd:report>
{% endmacro %}

{% macro accuracy(each) %}
{% set type = {"thematic": "DQ_ThematicClassificationCorrectness", "quantitative": "DQ_QuantitativeAttributeAccuracy"}.get(each.kind, "DQ_AbsoluteExternalPositionalAccuracy") %}
<gmd:report><gmd:{{ type }}>
  {{ put.text("nameOfMeasure", each.name) }}
  {{ put.text("measureDescription", each.description) }}
  <gmd:result><gmd:DQ_QuantitativeResult>
    <gmd:valueUnit xlink:href="http://qudt.org/vocab/unit/{{ {'%': 'PERCENT', 'km²': 'KiloM2', '': 'UNITLESS'}.get(each.unit, 'M') }}"/>
    <gmd:value><gco:Record>{{ each.value | plain }}</gco:Record></gmd:value>
  </gmd:DQ_QuantitativeResult></gmd:result>
</gmd:{{ type }}></gmd:report>
{% endmacro %}

{% macro classes(say, legend) %}
<gmd:contentInfo><gmd:MD_CoverageDescription id="catalog-classes-{{ legend.band }}">
  <gmd:attributeDescription><gco:RecordType>{{ say("classes_of_band", n=legend.band) }}</gco:RecordType></gmd:attributeDescription>
  {{ put.code("contentType", "MD_CoverageContentTypeCode", "thematicClassification") }}
  {% for each in legend.classes %}
  <gmd:dimension><gmd:MD_RangeDimension>{{ put.text("descriptor", each.caption) }}</gmd:MD_RangeDimension></gmd:dimension>
  {% endfor %}
</gmd:MD_CoverageDescription></gmd:contentInfo>
{% endmacro %}
