# Sphinx's settings for a chapter that `repairq run` renders without the rest of the book.
repairq_single_page: true
html_copy_source: false
html_sidebars: {"**": []}
html_use_index: false
html_theme_options:
  footer_content_items: [author.html, copyright.html, version.html]
  navbar_persistent: []
  use_download_button: false
  article_header_start: []
  article_header_end: []
  disable_search: true
