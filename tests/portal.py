"""Read `dcat.rdf` as a portal does."""

import pyshacl
import rdflib
from rdflib.namespace import RDF

BASE = "https://data.example.org/survey/"
EU = "http://publications.europa.eu/resource/authority/"
BNA, LAW = "http://data.europa.eu/bna/", "http://data.europa.eu/eli/reg_impl/2023/138/oj"
DCAT = rdflib.Namespace("http://www.w3.org/ns/dcat#")
DCATAP = rdflib.Namespace("http://data.europa.eu/r5r/")
ADMS = rdflib.Namespace("http://www.w3.org/ns/adms#")


def graph(out):
    return rdflib.Graph().parse(out / "dcat.rdf")


def datasets(found):
    return {each.split("/")[-2]: each for each in found.subjects(RDF.type, DCAT.Dataset)}


def values(out, name, path):
    """What a dataset has at a property, or at a path of them."""
    found = graph(out)
    return {str(each) for each in found.objects(datasets(found)[name], path)}


def assert_meets_shapes(out, samples):
    """Assert that DCAT-AP 3.0.1 and DCAT-AP HVD have neither a violation nor a warning."""
    for files in (("3.0.1/shapes", "3.0.1/range"), ("hvd/hvd-SHACL-full",)):
        shapes = rdflib.Graph()
        for name in files:
            shapes.parse(samples.parent / f"standards/dcat-ap-{name}.ttl")
        conforms, _, text = pyshacl.validate(graph(out), shacl_graph=shapes)
        assert conforms, text
