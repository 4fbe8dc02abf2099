{# An ISO 19110 feature catalogue of one layer. The writer indents it. #}
{% set iso = macros("inspire/concepts.xml") %}
{% macro text(tag, value, translations={}) %}
<{{ tag }}{% if translations %} xsi:type="gmd:PT_FreeText_PropertyType"{% endif %}><gco:CharacterString>{{ value }}</gco:CharacterString>
{% if translations %}<gmd:PT_FreeText>{% for language, each in translations.items() %}<gmd:textGroup><gmd:LocalisedCharacterString locale="#locale-{{ language }}">{{ each }}</gmd:LocalisedCharacterString></gmd:textGroup>{% endfor %}</gmd:PT_FreeText>{% endif %}
</{{ tag }}>
{% endmacro %}
{% macro utf8() %}<gmd:MD_CharacterSetCode codeList="http://standards.iso.org/iso/19139/resources/gmxCodelists.xml#MD_CharacterSetCode" codeListValue="utf8">utf8</gmd:MD_CharacterSetCode>{% endmacro %}
<gfc:FC_FeatureCatalogue xmlns:gfc="http://www.isotc211.org/2005/gfc" xmlns:gmd="http://www.isotc211.org/2005/gmd" xmlns:gco="http://www.isotc211.org/2005/gco" xmlns:gmx="http://www.isotc211.org/2005/gmx" xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" uuid="{{ cited.uuid }}">
  {{ text("gmx:name", say("fields_of", title=record.title)) }}
  {{ text("gmx:scope", record.title) }}
  {{ text("gmx:versionNumber", cited.version) }}
  {% if record.document.record.date %}
  <gmx:versionDate><gco:Date>{{ record.document.record.date[:10] }}</gco:Date></gmx:versionDate>
  {% else %}
  <gmx:versionDate gco:nilReason="unknown"/>
  {% endif %}
  {{ text("gmx:language", record.about.language or "eng") }}
  <gmx:characterSet>{{ utf8() }}</gmx:characterSet>
  {% for language in languages %}
  <gmx:locale><gmd:PT_Locale id="locale-{{ language }}">
    <gmd:languageCode><gmd:LanguageCode codeList="http://www.loc.gov/standards/iso639-2/" codeListValue="{{ language }}">{{ language }}</gmd:LanguageCode></gmd:languageCode>
    <gmd:characterEncoding>{{ utf8() }}</gmd:characterEncoding>
  </gmd:PT_Locale></gmx:locale>
  {% endfor %}
  {% if producer %}
  {{ iso.party("producer", producer) | replace("gmd:producer>" | safe, "gfc:producer>" | safe) }}
  {% else %}
  <gfc:producer gco:nilReason="missing"/>
  {% endif %}
  <gfc:featureType><gfc:FC_FeatureType uuid="{{ type_uuid }}">
    <gfc:typeName><gco:LocalName>{{ record.facts.layer or record.identity.id }}</gco:LocalName></gfc:typeName>
    {{ text("gfc:definition", record.about.abstract or record.title) }}
    <gfc:isAbstract><gco:Boolean>false</gco:Boolean></gfc:isAbstract>
    <gfc:featureCatalogue uuidref="{{ cited.uuid }}"/>
    {% for entry in entries %}
    {% set field = entry.field %}
    <gfc:carrierOfCharacteristics><gfc:FC_FeatureAttribute>
      <gfc:memberName><gco:LocalName>{{ field.name }}</gco:LocalName></gfc:memberName>
      {% if field.title or field.description %}{{ text("gfc:definition", entry.definition(), entry.definitions()) }}{% endif %}
      {# Always 0..1: that no value is missing today does not make a field mandatory. #}
      <gfc:cardinality><gco:Multiplicity><gco:range><gco:MultiplicityRange>
        <gco:lower><gco:Integer>0</gco:Integer></gco:lower>
        <gco:upper><gco:UnlimitedInteger isInfinite="false">1</gco:UnlimitedInteger></gco:upper>
      </gco:MultiplicityRange></gco:range></gco:Multiplicity></gfc:cardinality>
      {% if field.unit %}
      <gfc:valueMeasurementUnit><gml:UnitDefinition gml:id="unit-{{ loop.index }}">
        <gml:identifier codeSpace="urn:uuid:{{ cited.uuid }}">{{ field.unit }}</gml:identifier>
        <gml:name>{{ field.unit }}</gml:name>
      </gml:UnitDefinition></gfc:valueMeasurementUnit>
      {% endif %}
      <gfc:valueType><gco:TypeName>{{ text("gco:aName", field.type) }}</gco:TypeName></gfc:valueType>
      {% for each in entry.categories %}
      <gfc:listedValue><gfc:FC_ListedValue>
        {{ text("gfc:label", each.label or each.value, entry.labels(each.value)) }}
        {{ text("gfc:code", each.value) }}
      </gfc:FC_ListedValue></gfc:listedValue>
      {% endfor %}
    </gfc:FC_FeatureAttribute></gfc:carrierOfCharacteristics>
    {% endfor %}
  </gfc:FC_FeatureType></gfc:featureType>
</gfc:FC_FeatureCatalogue>
