{# The basic types of ISO 19139. #}

{% macro text(tag, value) %}
{% if value %}<gmd:{{ tag }}><gco:CharacterString>{{ value }}</gco:CharacterString></gmd:{{ tag }}>{% endif %}
{% endmacro %}

{% macro required_text(tag, value) %}
{% if value %}{{ text(tag, value) }}{% else %}<gmd:{{ tag }} gco:nilReason="missing"/>{% endif %}
{% endmacro %}

{% macro term(tag, value, url) %}
{% if url %}<gmd:{{ tag }}><gmx:Anchor xlink:href="{{ url | uri }}">{{ value }}</gmx:Anchor></gmd:{{ tag }}>{% else %}{{ text(tag, value) }}{% endif %}
{% endmacro %}

{% macro code(tag, list, value) %}
<gmd:{{ tag }}><gmd:{{ list }} codeList="http://standards.iso.org/iso/19139/resources/gmxCodelists.xml#{{ list }}" codeListValue="{{ value }}">{{ value }}</gmd:{{ list }}></gmd:{{ tag }}>
{% endmacro %}

{% macro language(value) %}
<gmd:language><gmd:LanguageCode codeList="http://www.loc.gov/standards/iso639-2/" codeListValue="{{ value }}">{{ value }}</gmd:LanguageCode></gmd:language>
{% endmacro %}

{% macro number(tag, type, value) %}
<gmd:{{ tag }}><gco:{{ type }}>{{ value }}</gco:{{ type }}></gmd:{{ tag }}>
{% endmacro %}

{% macro date(value, type) %}
<gmd:date><gmd:CI_Date>
  {{ number("date", "DateTime" if "T" in value else "Date", value) }}
  {{ code("dateType", "CI_DateTypeCode", type) }}
</gmd:CI_Date></gmd:date>
{% endmacro %}
