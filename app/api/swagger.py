"""Swagger UI, from files that come with the installation."""

from fastapi import FastAPI, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

from app.api.access import SWAGGER_FILES

OPTIONS = {
    # Hides the list of schemas.
    "defaultModelsExpandDepth": -1,
    "displayRequestDuration": True,
    # The stock validator is a site on the internet.
    "validatorUrl": None,
    "docExpansion": "none",
    "filter": True,
}
# FastAPI passes options as JSON, which cannot hold a function, so these two are put into the page's script. The first
# opens the section Verdict. The second makes the filter search paths and summaries too, whatever their letter case.
OPTIONS_START = "SwaggerUIBundle({"
SCRIPTED_OPTIONS = """
    onComplete: () => ui.layoutActions.show(["operations-tag", "Verdict"], true),
    plugins: [() => ({fn: {opsFilter: (tags, text) => {
        const has = words => words.toLowerCase().includes(text.toLowerCase());
        const fits = route => has(route.get("path")) || has(route.getIn(["operation", "summary"], ""));
        return tags.map((tag, name) => has(name) ? tag : tag.update("operations", all => all.filter(fits)))
            .filter(tag => tag.get("operations").size);
    }}})],
"""


def add_swagger(app: FastAPI) -> None:
    @app.get("/docs", include_in_schema=False)
    async def swagger(request: Request) -> HTMLResponse:
        root = request.scope["root_path"]
        stock_page = get_swagger_ui_html(
            openapi_url=f"{root}{app.openapi_url}",
            title=f"{app.title} - Swagger UI",
            swagger_js_url=f"{root}{SWAGGER_FILES}/swagger-ui-bundle.js",
            swagger_css_url=f"{root}{SWAGGER_FILES}/swagger-ui.css",
            swagger_favicon_url=f"{root}{SWAGGER_FILES}/favicon.png",
            swagger_ui_parameters=app.swagger_ui_parameters,
        )
        return HTMLResponse(bytes(stock_page.body).decode().replace(OPTIONS_START, OPTIONS_START + SCRIPTED_OPTIONS))
