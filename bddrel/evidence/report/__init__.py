"""Reports for an assessor: sections of plain blocks, which templates set as HTML or Markdown."""
