{% extends "atom/feed.xml" %}
{% block body %}
  <link rel="up" href="{{ service_url | uri }}" type="application/atom+xml"/>
  <link rel="describedby" href="{{ feed.page_url | uri }}" type="text/html" hreflang="{{ feed.language }}"/>
  {% for entry in feed.entries %}
  <entry>
    <id>{{ feed.url | uri }}#{{ digest(entry.crs.url, entry.formats)[:12] }}</id>
    <title>{{ feed.title }}, {{ entry.formats | join(", ") }}, {{ entry.crs.text }}</title>
    <updated>{{ feed.updated }}</updated>
    <category term="{{ entry.crs.url | uri }}" label="{{ entry.crs.text }}"/>
    {% if entry.files | length == 1 %}
    {% set file = entry.files[0] %}
    <link rel="alternate" href="{{ file.url | uri }}" type="{{ file.media_type }}" length="{{ file.size }}" hreflang="{{ feed.language }}" title="{{ file.title }}"/>
    {% else %}
    <content>{{ say("feed_sections", n=say.figure(entry.files | length)) }}</content>
    {% for file in entry.files %}
    <link rel="section" href="{{ file.url | uri }}" type="{{ file.media_type }}" length="{{ file.size }}" hreflang="{{ feed.language }}" title="{{ file.title }}"{% if file.box %} bbox="{{ corners(file.box) }}"{% endif %}{% if file.time %} time="{{ file.time }}"{% endif %}/>
    {% endfor %}
    {% endif %}
  </entry>
  {% endfor %}
{% endblock %}
