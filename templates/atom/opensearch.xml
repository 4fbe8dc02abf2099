<?xml version="1.0" encoding="UTF-8"?>
{% set parameters = "spatial_dataset_identifier_code={inspire_dls:spatial_dataset_identifier_code?}&spatial_dataset_identifier_namespace={inspire_dls:spatial_dataset_identifier_namespace?}&language={language?}" %}
<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/" xmlns:inspire_dls="http://inspire.ec.europa.eu/schemas/inspire_dls/1.0">
  <ShortName>{{ feed.title[:16] | trim }}</ShortName>
  <Description>{{ say("feed_search", title=feed.title[:800]) }}</Description>
  <Url rel="self" type="application/opensearchdescription+xml" template="{{ feed.search_url | uri }}"/>
  <Url rel="results" type="text/html" template="{{ feed.home_url | uri }}?q={searchTerms}"/>
  <Url rel="describedby" type="application/atom+xml" template="{{ answer | uri }}?{{ parameters }}"/>
  <Url rel="results" type="application/atom+xml" template="{{ answer | uri }}?{{ parameters }}&amp;crs={inspire_dls:crs?}"/>
  {% if feed.author.email %}
  <Contact>{{ feed.author.email }}</Contact>
  {% endif %}
  {% for dataset in feed.datasets %}
  <Query role="example" inspire_dls:spatial_dataset_identifier_code="{{ dataset.identifier.code }}"{% if dataset.identifier.code_space %} inspire_dls:spatial_dataset_identifier_namespace="{{ dataset.identifier.code_space }}"{% endif %} inspire_dls:crs="{{ dataset.systems[0].url | uri }}" language="{{ feed.language }}" title="{{ dataset.title[:256] }}"/>
  {% endfor %}
  <Language>{{ feed.language }}</Language>
</OpenSearchDescription>
