"""A claim's value at an instance, exactly or in rigorous intervals. It knows no algebra."""
