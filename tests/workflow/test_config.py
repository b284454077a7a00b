import json

import jsonschema
import pytest
from commands import ROOT
from ruamel.yaml import YAML

from osmowa import OsmowaError, OsmowaWarning
from osmowa.study.settings import MatrixSettings, RoadSettings
from osmowa.workflow.config import Config, Region, Sites, validate
from osmowa.workflow.config_files import gather_config, read_config
from osmowa.workflow.config_travel import Travel
from osmowa.workflow.plan import Plan
from osmowa.workflow.schema import config_schema

PLAIN = "regions:\n  - name: a\n    source: sample\n"


@pytest.fixture
def load(write):
    return lambda text: validate(read_config(write("config.yaml", text)))


@pytest.mark.parametrize("eps", ["0.01", "1e-2", "1%", "'0,01'", "1.0E-02", ".01"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_share_is_read_however_it_is_written_and_saved(load, eps, encoding):
    assert load(f"{PLAIN}eps: {eps}\r\n".encode(encoding)).eps == 0.01


@pytest.mark.parametrize(
    "name", ["no", "NO", "off", "010", "1.10", "2020-01-01", "Sha Tin", "沙田"]
)
def test_a_name_stays_as_it_was_written(load, name):
    assert load(PLAIN.replace("name: a", f"name: {name}")).regions[0].name == name


def test_booleans_in_tag_filters_are_words_again(load):
    assert load(f"{PLAIN}    tags: {{building: yes, access: [no, private]}}").regions[0].tags == [
        "building=yes",
        "access=no,private",
    ]
    assert Region(name=False, source="sample", tags=[{"building": True}]).model_dump(
        include={"name", "tags"}
    ) == {"name": "no", "tags": ["building=yes"]}


def test_tabs_indent_and_a_legacy_code_page_is_warned_of(load):
    assert load(PLAIN.replace("    ", "\t\t").replace("  ", "\t")) == load(PLAIN)
    with pytest.warns(OsmowaWarning, match="line 4 is not UTF-8"):
        assert load(f"{PLAIN}    label: Zürich".encode("cp1252")).regions[0].label == "Zürich"


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        ("amenity=hospital", Sites(tags="amenity=hospital")),
        ("building", Sites(tags="building")),
        ("[shop, n/amenity]", Sites(tags=["shop", "n/amenity"])),
        ("data/clinics.csv", Sites(source="data/clinics.csv")),
        ("[{amenity: hospital}]", Sites(tags="amenity=hospital")),
        ("{source: a.gpkg, layer: b}", Sites(source="a.gpkg", layer="b")),
    ],
)
def test_sites_are_a_filter_or_a_file(load, sites, expected):
    assert load(f"{PLAIN}    fixed: {sites}").regions[0].fixed == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLAIN}    sorce: x", r"regions\[0\]: unknown key 'sorce'. Did you mean 'source'"),
        (f"{PLAIN}crs: auto", "belongs inside a region"),
        (f"{PLAIN}    existing: a.csv", "unknown key 'existing'. Did you mean 'fixed'"),
        (f"{PLAIN}facilities: a.csv", "Did you mean 'fixed'. It belongs inside a region"),
        (f"{PLAIN}objective: center", "Did you mean 'objectives'"),
        (f"{PLAIN}objectives: [fair]", r"objectives\[0\]: Unknown objective 'fair'"),
        (f"{PLAIN}within: soon", "within: 'soon' is not a limit"),
        (f"{PLAIN}    plans: {{today: a.csv}}", "Rename the plan"),
        (f"{PLAIN}    plans: {{a: {{sorce: x}}}}", r"plans\['a'\]: unknown key 'sorce'. Did you"),
        (f"{PLAIN}tiles: example.org", "tiles.url: write it like"),
        (f"{PLAIN}    eps: 0.1", "belongs at the top level"),
        (f"{PLAIN}k: 0", "k: .* 1, not 0"),
        (f"{PLAIN}k: 1001", "1000"),
        (f"{PLAIN}k: true", "a number is needed"),
        (f"{PLAIN}eps: 10", "less than 1"),
        (f"{PLAIN}eps: tiny", "not a number"),
        (f"{PLAIN}p: 0.1", "such as 0.1n"),
        (f"{PLAIN}k: 2\nk: 3", "line 5: the key 'k' is given twice"),
        (f"{PLAIN}    crs: EPSG:4326", "write `degrees`"),
        (f"{PLAIN}    fixed: {{layer: a}}", "give a `source`"),
        (f"{PLAIN}  - name: A\n    source: sample", "two regions"),
        (f"{PLAIN} x", "line 4"),
        (PLAIN.replace("sample", "geofabrik:hongkong"), "hong-kong"),
        ("regions:\n  a:\n    source: sample", "list at least one region"),
        ("regions:\n  - name: a", r"regions\[0\].source: Field required"),
        ("", "no settings"),
        *(
            (PLAIN.replace("name: a", f"name: '{name}'"), "cannot name a folder")
            for name in ("..", "../a", "/a", "a/b", "a;b", "$(a)", "-a", "{a}")
        ),
    ],
)
def test_a_bad_config_names_the_place_and_the_mend(load, text, message):
    with pytest.raises(OsmowaError, match=message):
        load(text)


def test_the_default_region_does_not_leak_into_a_users_config():
    default = [ROOT / "config.yaml"]
    assert gather_config({"regions": []}, [], default) == {"regions": []}
    assert validate(gather_config({"k": 5}, [], default)).model_dump(include={"k", "eps"}) == {
        "k": 5,
        "eps": 0.1,
    }


def test_a_large_region_is_split_into_shards_and_runs_no_experiments(load):
    plan = Plan(load(PLAIN + "  - {name: b, source: 'geofabrik:germany'}"))
    assert (plan.shard_count("a"), plan.runs_experiments("a")) == (1, True)
    assert plan.shard_count("b") > 50
    assert not plan.runs_experiments("b")


def test_shards_cannot_be_measured_in_degrees(load):
    with pytest.raises(OsmowaError, match="shards: 1"):
        Plan(load(f"{PLAIN}    crs: degrees\n    shards: 2"))
    assert Plan(load(f"{PLAIN}    crs: degrees")).is_whole("a")


def test_travel_has_a_short_and_a_long_form(load):
    plan = Plan(
        load("""
gap: 1%
regions:
  - {name: a, source: a.pbf, tags: building, clip: [1, 2, 3, 4], travel: Walk, time_limit: 5}
  - name: b
    source: b.csv
    gap: 0
    travel: {mode: drive, source: c.pbf, direction: from_site, speeds: {primary: 50 km/h}}
  - {name: c, source: b.csv, candidates: b.csv, travel: {matrix: t.csv, unit: km}}
  - {name: d, source: b.csv}
""")
    )
    assert plan.roads("a") == RoadSettings(["a.pbf"], "walk")
    assert plan.roads("b") == RoadSettings(["c.pbf"], "drive", "time", "from_site", {"primary": 50})
    assert plan.matrix("c") == MatrixSettings("t.csv", "kilometres")
    assert plan.roads("c") is plan.roads("d") is plan.matrix("a") is None
    limits = [(each.gap, each.time_limit) for each in map(plan.solve_settings, "ab")]
    assert limits == [(0.01, 5), (0, None)]
    for name in "abc":
        assert validate(plan.resolved(name)).regions == [plan.regions[name]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("travel: car", r"travel\.mode: .*'drive', 'walk' or 'cycle', not 'car'"),
        ("travel: true", "travel: give a `mode`"),
        ("travel: {source: a.pbf}", "travel: give a `mode`"),
        ("travel: {mode: walk, speed: 4}", "unknown key 'speed'. Did you mean 'speeds'"),
        ("travel: {mode: walk, speeds: {walk: 0}}", "0 is no speed for 'walk'"),
        ("travel: {mode: walk, unit: minutes}", "`unit` has no use beside `mode`"),
        ("travel: {matrix: t.csv, measure: time}", "`measure` has no use beside `matrix`"),
        ("travel: {matrix: t.csv}", "Name their file in `candidates`"),
        ("gap: 5", "gap: .* less than 1"),
        ("time_limit: -1", "time_limit: "),
    ],
)
def test_bad_travel_and_limits_are_refused(load, keys, message):
    with pytest.raises(OsmowaError, match=message):
        load(f"regions: [{{name: a, source: a.pbf, {keys}}}]")


def test_the_schema_is_in_step_with_the_model():
    stored = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())
    assert stored == config_schema(), "run `make schema`"
    for path in (ROOT / "config.yaml", *ROOT.glob("workflow/presets/*")):
        jsonschema.validate(read_config(path), stored)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"regions": [{"name": "a", "source": "b", "sorce": "c"}]}, stored)


def test_the_docs_list_every_key():
    page = (ROOT / "docs/config.md").read_text()
    assert not [
        key
        for model in (Config, Region, Sites, Travel)
        for key in model.model_fields
        if f"`{key}`" not in page
    ]


@pytest.mark.parametrize("role", ["fixed", "candidates"])
def test_a_list_of_sites_may_mix_files_filters_and_mappings(load, role):
    sites = "[a.csv, shop, 'https://a.example/b?c=d', {source: c.gpkg, layer: x}, a.csv, craft]"
    selections = Plan(load(f"{PLAIN}    {role}: {sites}")).selections("a", role)
    assert [(each.sources, each.options.tags, each.options.layer) for each in selections] == [
        (["a.csv"], [], None),
        (["https://a.example/b?c=d"], [], None),
        (["c.gpkg"], [], "x"),
        (["sample"], ["shop", "craft"], None),
    ]


OWN_VALUES = f"{PLAIN}    k: 3\n    experiments: true\n"


@pytest.mark.parametrize(("given", "key"), [({"k_": 8}, "k"), ({"experiments": False}, "experim")])
@pytest.mark.parametrize("way", ["config.yaml", "--configfile"])
def test_an_override_that_a_region_ignores_is_warned_of(write, given, key, way):
    path = write("config.yaml", OWN_VALUES)
    if way == "--configfile":
        arguments = (read_config(path) | given, [path], [])
    else:
        arguments = (given, [], [path])
    with pytest.warns(OsmowaWarning, match=f"{key}.* does not apply to the region 'a'"):
        gather_config(*arguments)


@pytest.mark.filterwarnings("error")
def test_a_configs_own_top_level_k_is_no_override(write):
    path = write("config.yaml", f"{OWN_VALUES}k: 5\n")
    gather_config({}, [], [path])
    gather_config(read_config(path), [path], [])
    gather_config(read_config(path), [], [])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("given", [{"k": 5, "k_": 8}, {"k_": 8, "k": 5}])
def test_k_from_the_command_line_overrides_a_config_file(write, given):
    path = write("other.yaml", f"{PLAIN}k: 5\n")
    assert gather_config(read_config(path) | given, [path], [])["k"] == 8


def aliases(form):
    levels = [f"a{n}: &a{n} " + form.format(", ".join([f"*a{n - 1}"] * 9)) for n in range(1, 30)]
    return "\n".join(["a0: &a0 {x: 1}", *levels])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: " + "[" * 100_000 + "]" * 100_000, "nested more than"),
        ('{"a":' * 100_000 + "1" + "}" * 100_000, "nested more than"),
        ("a: &a [*a]", "nested more than"),
        (aliases("[{}]"), "stands for more than"),
        (aliases("{{<<: [{}]}}"), "stands for more than"),
    ],
    ids=["lists", "json", "cycle", "aliases", "merges"],
)
def test_a_config_that_would_never_end_is_refused(write, text, message):
    with pytest.raises(OsmowaError, match=message):
        read_config(write("config.yaml", text))


def test_aliases_and_merges_work(load):
    config = load("regions:\n- &a {name: a, source: sample, k: 3}\n- {<<: *a, name: b}")
    assert [(region.name, region.k) for region in config.regions] == [("a", 3), ("b", 3)]


@pytest.mark.parametrize("name", ["010", "1.10", "2020-01-01"])
def test_yaml_1_2_alone_would_change_these_names(name):
    """This is why the reader has a constructor of its own for numbers and dates."""
    assert YAML(typ="safe", pure=True).load(name) != name


@pytest.mark.parametrize(
    "plans", ["{a: x/a.csv}", "{a: {source: x/a.csv}}", "[x/a.csv]", "x/a.csv"]
)
def test_a_plan_is_a_name_and_its_sites(load, plans):
    plan = Plan(load(f"{PLAIN}    plans: {plans}"))
    assert plan.solve_settings("a").plans == ["a"]
    assert plan.source_texts("a", "plans") == ["x/a.csv"]


@pytest.mark.parametrize("text", ["cover:2km", "[Cover:2 km]", "[cover: 2km]", "{cover: 2km}"])
def test_an_objective_is_read_however_yaml_takes_it(load, text):
    assert load(f"{PLAIN}objectives: {text}").objectives == ["cover:2km"]


@pytest.mark.parametrize("line", ["within: 15min", "objectives: cover:15min"])
def test_minutes_without_travel_are_refused_before_any_job(load, line):
    with pytest.raises(OsmowaError, match="Region 'a': The limit 15min is a time"):
        Plan(load(PLAIN + line))
    assert Plan(load(f"{PLAIN}    travel: walk\n{line}")).asks_of_coverage("a")
