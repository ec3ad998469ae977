"""What several instruments have in common on the wire: framing, Modbus and SCPI."""
