"""The local names of the large European cities that GeoNames lists under English ones."""

LOCAL_NAMES = {
    "AT": {"Vienna": "Wien"},
    "BE": {"Antwerp": "Antwerpen", "Brussels": "Bruxelles / Brussel"},
    "CH": {"Geneva": "Genève"},
    "CZ": {"Pilsen": "Plzeň", "Prague": "Praha"},
    "DE": {"Munich": "München", "Nuremberg": "Nürnberg"},
    "DK": {"Copenhagen": "København"},
    "GR": {"Athens": "Athína", "Piraeus": "Peiraiás"},
    "IT": {
        "Florence": "Firenze",
        "Genoa": "Genova",
        "Milan": "Milano",
        "Naples": "Napoli",
        "Padua": "Padova",
        "Rome": "Roma",
        "Turin": "Torino",
        "Venice": "Venezia",
    },
    "NL": {"The Hague": "Den Haag"},
    "PL": {"Warsaw": "Warszawa"},
    "PT": {"Lisbon": "Lisboa"},
    "RO": {"Bucharest": "București"},
    "RS": {"Belgrade": "Beograd"},
    "SE": {"Gothenburg": "Göteborg"},
}
