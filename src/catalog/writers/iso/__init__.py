"""ISO 19139 records: written from a template, or made by editing the delivered one."""
