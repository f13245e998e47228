<?xml version="1.0" encoding="UTF-8"?>
<quiz>
{% for name, variants in bank %}
  <question type="category">
    <category><text>top/Queues with Unreliable Machines/{{ name }}</text></category>
  </question>
{% for problem in variants %}
{% set ask %}
<p>Answer {{ problem | precision }}{% if problem.unit %}, in {{ problem.unit }}{% endif %}. Type a plain number, such as 0.25, with no unit, fraction bar or per cent sign.</p>
{% endset %}
  <question type="numerical">
    <name><text>{{ problem.title }} ({{ name }} {{ loop.index }})</text></name>
    <questiontext format="html"><text>{{ problem.question | with_tex | forceescape }}{{ ask | forceescape }}</text></questiontext>
    <generalfeedback format="html"><text>{{ problem.solution | with_tex | forceescape }}</text></generalfeedback>
    <defaultgrade>1</defaultgrade>
    <answer fraction="100">
      <text>{{ "%.12g" | format(problem.answer) }}</text>
      <tolerance>{{ "%.12g" | format(problem | margin) }}</tolerance>
    </answer>
{% if problem.mistake is not none %}
    <answer fraction="0">
      <text>{{ "%.12g" | format(problem.mistake) }}</text>
      <tolerance>{{ "%.12g" | format(problem.tolerance * problem.mistake | abs) }}</tolerance>
      <feedback format="html"><text>{{ problem.mistake_note | with_tex | forceescape }}</text></feedback>
    </answer>
{% endif %}
    <hint format="html"><text>{{ problem.hint | with_tex | forceescape }}</text></hint>
  </question>
{% endfor %}
{% endfor %}
</quiz>
