title: Queues with Unreliable Machines
author: The repairq authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv*, .*_cache, .hypothesis, "**.ipynb_checkpoints"]

execute:
  # Our extension executes every notebook on every build, side by side.
  execute_notebooks: "off"
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx_exercise
    - sphinx_proof
    - repairq.book.publish.extension
  config:
    add_module_names: false
    autodoc_default_options:
      members: true
      inherited-members: object, BaseException, tuple
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    default_role: code
    exercise_style: solution_follow_exercise
    html_title: Queues with Unreliable Machines
    html_theme_options:
      footer_content_items: [author.html, copyright.html, version.html]
      navbar_persistent: []
      primary_sidebar_end: [version.html]
      use_download_button: true
    mathjax_path: mathjax/tex-chtml.js
    math_eqref_format: "({number})"
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_merge_streams: true
    nb_render_markdown_format: myst
