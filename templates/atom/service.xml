{% extends "atom/feed.xml" %}
{% block body %}
  {% set categories = "http://inspire.ec.europa.eu/metadata-codelist/SpatialDataServiceCategory" %}
  <link rel="search" href="{{ feed.search_url | uri }}" type="application/opensearchdescription+xml" hreflang="{{ feed.language }}"/>
  <link rel="alternate" href="{{ feed.page_url | uri }}" type="text/html" hreflang="{{ feed.language }}"/>
  <category scheme="{{ categories }}" term="{{ categories }}/infoFeatureAccessService"/>
  <category term="http://data.europa.eu/eli/reg/2009/976" label="Commission Regulation (EC) No 976/2009"/>
  {% for dataset in feed.datasets %}
  <entry xml:lang="{{ dataset.language }}">
    <id>{{ dataset.url | uri }}</id>
    <title>{{ dataset.title }}</title>
    <updated>{{ dataset.updated }}</updated>
    <inspire_dls:spatial_dataset_identifier_code>{{ dataset.identifier.code }}</inspire_dls:spatial_dataset_identifier_code>
    {% if dataset.identifier.code_space %}
    <inspire_dls:spatial_dataset_identifier_namespace>{{ dataset.identifier.code_space }}</inspire_dls:spatial_dataset_identifier_namespace>
    {% endif %}
    <link rel="describedby" href="{{ dataset.record_url | uri }}" type="application/xml"/>
    <link rel="alternate" href="{{ dataset.url | uri }}" type="application/atom+xml" hreflang="{{ dataset.language }}"/>
    <summary>{{ dataset.abstract or dataset.title }}</summary>
    <rights>{{ dataset.rights }}</rights>
    {% if dataset.box %}
    <georss:polygon>{{ polygon(dataset.box) }}</georss:polygon>
    {% endif %}
    {% for crs in dataset.systems %}
    <category term="{{ crs.url | uri }}" label="{{ crs.text }}"/>
    {% endfor %}
  </entry>
  {% endfor %}
{% endblock %}
