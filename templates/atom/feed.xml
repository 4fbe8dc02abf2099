<?xml version="1.0" encoding="UTF-8"?>
{# What the service feed and the dataset feeds have in common. #}
<feed xmlns="http://www.w3.org/2005/Atom" xmlns:georss="http://www.georss.org/georss" xmlns:inspire_dls="http://inspire.ec.europa.eu/schemas/inspire_dls/1.0" xml:lang="{{ feed.language }}">
  <id>{{ feed.url | uri }}</id>
  <title>{{ feed.title }}</title>
  <subtitle>{{ feed.abstract or feed.title }}</subtitle>
  <updated>{{ feed.updated }}</updated>
  <rights>{{ feed.rights }}</rights>
  <author>
    <name>{{ feed.author.organisation or feed.author.name }}</name>
    {% if feed.author.email %}
    <email>{{ feed.author.email }}</email>
    {% endif %}
  </author>
  <link rel="self" href="{{ feed.url | uri }}" type="application/atom+xml" hreflang="{{ feed.language }}"/>
{% block body %}{% endblock %}
</feed>
