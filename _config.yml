title: Queues with Unreliable Machines
author: The repairq authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv*, .*_cache, .hypothesis, "**.ipynb_checkpoints"]

execute:
  # A cache would not notice a change in lib/, and would serve stale numbers.
  execute_notebooks: force
  timeout: 900
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
    - repairq.book._sphinx
  config:
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    default_role: code
    html_title: Queues with Unreliable Machines
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
    math_eqref_format: "({number})"
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_execution_raise_on_error: true
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_merge_streams: true
    nb_render_markdown_format: myst
