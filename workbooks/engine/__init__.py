"""Computing a workbook with formualizer, our functions included."""
