"""Columns of numbers under headings, in any common text dialect."""

from cofsi.inputs.tables.columns import Table, table_of
from cofsi.inputs.tables.headings import COUNTER_WORDS, FREQUENCY_WORDS, TIME_WORDS, Heading
from cofsi.inputs.tables.sheets import Sheet, read_sheet
