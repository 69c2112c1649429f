"""Charts as an XML parser sees them."""

from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"


def test_svg_is_well_formed_and_names_stay_text(mount):
    name = "<script>&'"
    rows = "".join(f"2024-03-{day:02},{day % 5},{key}\n" for day in range(1, 29) for key in "ab")
    mount.create("]]>", f"time,{name},key\n{rows}")
    chart = ElementTree.fromstring(mount.read("]]>/by/key/plot/script.svg"))
    texts = {text.text for text in chart.iter(f"{SVG}text")}
    assert {"]]>", f"{name} (a)", f"{name} (b)", "2024-03-10"} <= texts
    assert len(chart.findall(f".//{SVG}path[@class='trace']")) == 2
