"""What lies behind the wire: chambers, supplies, mechanisms and specimens that age."""
