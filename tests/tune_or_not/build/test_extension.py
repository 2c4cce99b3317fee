from tune_or_not.build.extension import view_scripts


def test_a_page_loads_the_scripts_of_its_own_views_and_plotly_only_if_they_call_it(tmp_path):
    scripts = {"shared": "Plotly.x", "a": "", "a-part": "", "ab": "Plotly.react()"}
    for name, text in scripts.items():
        (tmp_path / f"{name}.js").write_text(text)

    def loaded(*views):
        body = "".join(f'<div class="explorer online-only" id="explore-{v}">' for v in views)
        return [script.removeprefix(f"{tmp_path.name}/") for script in view_scripts(body, tmp_path)]

    assert loaded() == []
    assert loaded("a", "a-2") == ["shared.js", "a-part.js", "a.js"]
    assert loaded("ab") == ["plotly.min.js", "shared.js", "ab.js"]
