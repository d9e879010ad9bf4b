"""From cells to columns, to units and times, to stops and vehicles."""
